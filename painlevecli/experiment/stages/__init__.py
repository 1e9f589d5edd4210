"""One file a stage. Each `compute` turns a Context into the content and timing that are stored."""
