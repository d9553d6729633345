"""Verified matches into findings and groups. Nothing here touches the database."""
