"""What is stated, how surely, and on what evidence. Whatever shows a result only shows these."""
