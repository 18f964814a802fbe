//! CSV and xlsx tables, read as people save them.
