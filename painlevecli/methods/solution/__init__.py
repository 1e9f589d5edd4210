"""The solution and F along a path: Taylor pieces, detours round poles, and the direct methods."""
