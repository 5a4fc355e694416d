# `mkdocs serve` shows the manual as a site. `mkdocs build` writes it to site/, and fails on a broken link.
site_name: ooc
strict: true
use_directory_urls: false  # so that site/ can be read without a server
hooks: [tools/manual.py]  # which finds the pages, and makes the navigation and the API reference
watch: [ooc, README.md, CONTRIBUTING.md]

validation:
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # Pygments does it, and needs no network
  navigation_depth: 3

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the anchors of GitHub

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [tools/manual_docstrings.py]
            heading_level: 3
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_overloads: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            docstring_options: {warnings: false}
