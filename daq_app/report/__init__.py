"""Terminal, JSON, HTML and PDF, all from the one result model."""
