"""1. Opening a file: its bytes, their encoding, and a workbook's sheets."""
