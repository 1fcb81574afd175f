"""What makes the PDF quick to write. None of it changes what a page says."""
