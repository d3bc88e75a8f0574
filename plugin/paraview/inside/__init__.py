"""What runs in ParaView's own Python."""
