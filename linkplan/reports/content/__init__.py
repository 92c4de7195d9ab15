"""What a report says: each table and sentence, once, in a form that any renderer can set."""
