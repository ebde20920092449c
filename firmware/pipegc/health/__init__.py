"""What is wrong with a result, or with the analyzer."""
