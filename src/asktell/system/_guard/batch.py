"""Command lines for Windows' batch files, whose arguments cmd.exe reads as code."""

import os

# Quotes are no shelter: % and ! work within them, and the script's own %~1 takes them off.
_CODE = '"%!^&|<>\r\n'
_SEPARATORS = " \t,;=()\x0b\x0c\xa0\xff"


def is_batch_file(program: str) -> bool:
    return program.rstrip(". ").lower().endswith((".bat", ".cmd"))


def batch_line(argv: list[str]) -> str:
    """The command line that runs a batch file. Raises ValueError for what would not stay text."""
    script, *arguments = argv
    if "%" in script:
        raise ValueError(f"cmd.exe would read the % in {script} as code. Move or rename it.")
    for argument in arguments:
        if code := [char for char in argument if char in _CODE]:
            raise ValueError(
                f"The batch file {os.path.basename(script)} cannot be given {argument!r}, as "
                f"cmd.exe would read {code[0]!r} as code. Pass it in a template or params.json, "
                "or run the program itself."
            )
    words = [each if each and set(each).isdisjoint(_SEPARATORS) else f'"{each}"' for each in argv]
    words[0] = f'"{script}"'
    return f'cmd.exe /d /v:off /s /c "{" ".join(words)}"'
