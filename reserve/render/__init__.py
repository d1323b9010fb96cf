"""Results to text, pages and workbooks."""
