"""Boxes that open over the panes and take the keyboard."""
