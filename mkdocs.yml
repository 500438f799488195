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
  - Wrap a simulator: [simulators.md, problem.md, command.md, models.md, gradients.md, noise.md]
  - Fit a model: fits.md
  - Weigh objectives: fronts.md
  - Compose or design a hybrid: [hybrids.md, compare.md, tune.md, descents.md, surrogates.md]
  - Publish a plugin: plugins.md
  - Run a study: [ask-tell.md, command-line.md, store.md, workers.md, report.md]
  - Come from elsewhere:
      - upgrading.md
      - from-scipy.md
      - from-optuna.md
      - from-pymoo.md
      - from-libensemble.md
  - Reference:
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
