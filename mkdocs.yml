site_name: asktell
exclude_docs: "*.py"

theme:
  name: readthedocs
  highlightjs: false

markdown_extensions: [pymdownx.highlight, pymdownx.superfences, toc]

validation:
  omitted_files: warn
  anchors: warn

nav:
  - index.md
  - Tutorials: [tutorial-fit.md]
  - How to:
      - problem.md
      - fits.md
      - fronts.md
      - gradients.md
      - ask-tell.md
      - noise.md
      - store.md
      - simulators.md
      - command.md
      - models.md
      - workers.md
      - hybrids.md
      - descents.md
      - surrogates.md
      - plugins.md
      - compare.md
      - tune.md
      - from-scipy.md
      - from-optuna.md
      - from-pymoo.md
  - Reference:
      - command-line.md
      - report.md
      - algorithms.md
      - parts.md
      - problems.md
      - API: reference.md
      - architecture.md
      - limits.md
  - Evidence:
      - performance.md
      - overhead.md
      - reproduction.md
      - reproduction/egea.md
      - reproduction/costa.md
      - reproduction/peraza.md
      - reproduction/irizarry.md
      - reproduction/espirito-santo.md
