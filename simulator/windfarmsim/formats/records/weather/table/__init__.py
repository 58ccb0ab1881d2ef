"""Weather in tables: text, workbooks and Parquet."""
