"""Notices a variable that never reaches the program."""

from collections.abc import Iterable, Mapping

from asktell_simulators import _placeholders


def remarks_on(
    texts: list[str], copied: Mapping[str, str], variables: Iterable[str], others: Iterable[str]
) -> list[str]:
    """Remarks on the texts that are filled in, and on the files that are copied as they are."""
    remarks = _placeholders.misspelt(texts, [*variables, *others])
    for name, text in copied.items():
        if unfilled := _placeholders.used([text], variables):
            remarks.append(
                f"{name} has {{{unfilled[0]}}}, but is not filled in. List it under templates."
            )
    used = _placeholders.used(texts, variables)  # With none, the program reads params.json.
    unused = [name for name in variables if name not in used]
    for braced in (f"{{{name}}}" for name in unused):
        if any(f"${braced}" in text for text in texts):
            remarks.append(f"${braced} was left to the shell. Write {braced} for the value.")
    if used and unused and not remarks:
        remarks.append(f"No placeholder passes on {', '.join(unused)}.")
    return remarks


def remark_on_seed(texts: list[str], noisy: bool) -> str | None:
    if noisy == bool(_placeholders.used(texts, ["trial_seed"])):
        return None
    if noisy:
        return (
            "The problem is noisy, but {trial_seed} is in no argument, template or env. Pass it "
            "on: a program with a fixed seed hides its noise, and one that seeds itself needs more "
            "trials."
        )
    return (
        "{trial_seed} is 1 in every trial, so the answer holds for that one seed. If the program "
        "is stochastic, set noisy=True."
    )
