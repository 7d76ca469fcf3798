"""What a dispatcher can do. Each act is one transaction."""
