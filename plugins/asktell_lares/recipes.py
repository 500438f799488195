"""LARES, assembled."""

import asktell as at


def lares(
    *,
    population: int = 1,
    activated: float = 0.3,
    extracted: float = 0.25,
    recycles: float = 1.0,
    refill: float = 0.5,
    bits: int = 15,
    gray: bool = False,
    states: int = 10,
    printed: bool = False,
) -> at.Algorithm:
    """The artificial chemical process LARES (Irizarry 2004, sections 2 and 4).

    Args:
        population: The number of independent searches, which ask for their points together.
        activated: c_o, the largest share of all molecules that is changed at once.
        extracted: c_i, the largest share of those changes that is undone at once.
        recycles: RRT, the useless extractions allowed for each molecule changed.
        refill: LT, as a share of all molecules.
        bits: The number of bits in a real variable.
        gray: Whether to use the Gray code.
        states: An integer with up to this many values is one molecule, as every category is.
        printed: Whether to run the inner loop as it is printed.

    Readings:
        - As printed, the method needs several times the evaluations that the paper reports. So an
          extraction is sized by what is now in the reactor, not by what was first there, and is
          kept only if it is strictly better than RP. `printed=True` undoes both changes.
        - What an inner loop leaves in the reactor is carried into the next outer loop, in the
          states that gave RP.
        - The material and connectivity constraints of section 4 are the problem's `known`
          constraints. The paper starts from a point that meets them. From one that does not,
          transfers may not add to the violation, and reducing it costs no evaluation.
        - In Figure 14, the load is refilled when no molecule could be transferred.
        - The paper does not say which binary code it uses. The plain one is the default.
    """
    molecules = {"bits": bits, "gray": gray, "states": states}
    inner = {"share": extracted, "recycles": recycles, "printed": printed}
    return (
        at.Builder("lares")
        .start(at.part("uniform", size=population))
        .select("all")
        .vary(at.part("activation", share=activated, refill=refill, **molecules))
        .vary(at.part("extraction", **inner, **molecules))
        .survive(at.part("one-to-one", strict=True))
        .constraints("feasibility")
        .build()
    )
