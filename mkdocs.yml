site_name: symdyn
site_description: Exact stability conditions, fast simulators and checked calculations for population and epidemic models
theme:
  name: readthedocs
  # It would be loaded from another host.
  highlightjs: false
plugins: [search]
markdown_extensions: [tables, toc]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Guides: [guides/derive.md, guides/simulate.md, guides/check.md, guides/reduce.md]
  - Models: [notation.md, model-files.md, other-formats.md, catalogue.md, gallery.md]
  - Analysis:
      - stability.md
      - non-rational-models.md
      - bifurcations.md
      - reproduction-numbers.md
      - global-results.md
      - claims.md
      - reduction.md
  - Numerics: [simulation.md, checking.md, speed.md, derivation-speed.md]
  - Output: [plots.md, reports.md]
  - Reference: [reference.md, sources.md, faults.md, code.md]
