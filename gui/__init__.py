"""The Qt window. It holds no statistics."""
