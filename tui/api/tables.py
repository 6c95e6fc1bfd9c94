"""Whole tables, for export."""
