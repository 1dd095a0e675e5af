site_name: npistan
site_description: Find the day on which an intervention really changed transmission
strict: true
use_directory_urls: false
exclude_docs: "*.py"
hooks: [docs/hooks.py]
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: mkdocs
  highlightjs: false
  navigation_depth: 3
markdown_extensions: [def_list]
extra_css: [site.css]
plugins: [search]
nav:
  - Start:
      - index.md
      - installing.md
      - tutorial.md
      - app.md
      - r.md
  - Questions:
      - dating.md
      - timeline.md
      - effects.md
      - nowcasting.md
      - forecasting.md
      - paper.md
      - delays.md
      - checking.md
  - Reference:
      - reading.md
      - reporting.md
      - reference.md
      - api.md
      - saved-results.md
      - json.md
      - glossary.md
  - Methods:
      - renewal.md
      - seir.md
      - tracking.md
  - Evidence:
      - accuracy.md
      - performance.md
  - contributing.md
