"""What people and programs see of the analyzer."""
