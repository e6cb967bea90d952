"""Results as text, JSON, JUnit and Markdown. Nothing here decides a verdict."""
