"""The common facts: one answer to each question, in any format and spelling."""
