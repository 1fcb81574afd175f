"""The one reader of CSV files and workbooks. Rules reach it through `Evidence.table`."""
