title: Random sums
author: The randsum authors
copyright: "2026"
only_build_toc_files: true

# `randsum book` runs the notebooks itself, before it calls Jupyter Book.
execute:
  execute_notebooks: "off"

bibtex_bibfiles: [book/references.bib]

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

launch_buttons:
  notebook_interface: ""

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx_proof
    - sphinx-mathjax-offline
    - randsum.publishing.verdict_role
  config:
    bibtex_reference_style: author_year
    html_static_path: [book/_static]
    html_css_files: [randsum.css]
    nb_render_markdown_format: myst
    # A warning in a notebook, such as an AccuracyWarning, must not slip into the book unread.
    nb_output_stderr: error
