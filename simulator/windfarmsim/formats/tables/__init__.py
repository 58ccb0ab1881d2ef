"""The one reader of delimited text, workbooks and Parquet."""
