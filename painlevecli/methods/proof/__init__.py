"""Proved enclosures. `checker/` alone must be trusted; the rest only proposes what it checks."""
