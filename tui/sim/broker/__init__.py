"""What every simulated broker does, whatever protocol it speaks."""
