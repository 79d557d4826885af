"""Keeping users' text from being run as something else."""


def spreadsheet_text(text: str) -> str:
    """The text for a CSV cell, behind an apostrophe if a spreadsheet would run it as a formula."""
    return (
        "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r", "\n")) else text
    )
