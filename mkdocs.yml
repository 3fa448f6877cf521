site_name: windkit
site_description: Wind speed, direction and power forecasts that never look into the future
use_directory_urls: false
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - tables
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., plugins]
          options:
            docstring_style: numpy
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            docstring_section_style: list
            heading_level: 3
            merge_init_into_class: true
            show_root_heading: true
            show_source: false
            filters: ["!^_", "!^get_test_params$"]
nav:
  - index.md
  - Guides:
      - reading-files.md
      - downloading.md
      - weather.md
      - backtesting.md
      - differences.md
      - choosing.md
      - turbines.md
      - stops.md
      - power-curves.md
      - decisions.md
      - every-morning.md
      - scoring.md
      - fleets.md
      - forecasters.md
      - pipelines.md
      - plugins.md
  - Methods:
      - methods/auto.md
      - methods/mh-celm.md
      - methods/e-s-elm.md
      - methods/emd-mkrvr.md
      - methods/gp-lwgmdh.md
      - methods/cro-elm.md
      - claims.md
      - benchmarks.md
  - Reference:
      - command-line.md
      - weather-files.md
      - limits.md
      - upgrading.md
      - api.md
      - architecture.md
      - contributing.md
