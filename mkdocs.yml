site_name: benchbench
site_description: Compare functional regression methods
# Pages are files, so that the built site opens without a server.
use_directory_urls: false
strict: true
exclude_docs: tools/
hooks: [docs/tools/links.py]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}

theme:
  name: material
  font: false
  features: [navigation.footer, content.code.copy]
extra_css: [site.css]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/tools/docstrings.py]
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            members_order: source
            filters: ["!^_"]

nav:
  - Start here: index.md
  - Which method should I use?: which_method.md
  - Tutorials:
      - tutorials/first_study.md
      - tutorials/your_method.md
      - tutorials/spectra.md
  - How to:
      - Add:
          - how-to/add_method.md
          - how-to/add_r_method.md
          - how-to/add_scenario.md
          - how-to/add_metric.md
          - how-to/package.md
      - Design a study:
          - how-to/sweep.md
          - how-to/config_file.md
          - how-to/replicates.md
          - how-to/earlier_results.md
          - how-to/eeg_fmri.md
      - Run it:
          - how-to/python.md
          - how-to/long_study.md
          - how-to/cluster.md
          - how-to/debug.md
      - Use the results:
          - how-to/publish.md
          - how-to/keep_outputs.md
          - how-to/export_data.md
  - Reference:
      - reference/api.md
      - reference/commands.md
      - reference/studies.md
      - reference/catalogue.md
      - reference/scenarios.md
      - reference/datasets.md
      - reference/data.md
      - reference/preprocessing.md
      - reference/models.md
      - reference/plugins.md
      - reference/metrics.md
      - reference/reports.md
      - reference/store.md
  - Background:
      - background/methods.md
      - background/auto.md
      - background/ebayes.md
      - background/statistics.md
      - background/leaderboard.md
      - background/reproduction.md
      - background/speed.md
  - Contributing: contributing.md
