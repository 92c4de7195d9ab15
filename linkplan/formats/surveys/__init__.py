"""The files of a survey: ``writer`` lists the places to measure, and ``reader`` takes them back."""
