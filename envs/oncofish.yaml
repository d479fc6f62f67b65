# The libraries that every platform needs, as in pyproject.toml. With conda deployment, each job runs
# the installed oncofish on these; see docs/install.md.
channels: [conda-forge, bioconda]
dependencies:
  - python>=3.11
  - pip
  - cattrs>=24.1
  - certifi
  - filelock>=3.30
  - flask>=3.1
  - fonttools>=4.50
  - jinja2>=3.1
  - jsonschema>=4.18
  - llvmlite>=0.44
  - matplotlib-base>=3.9
  - networkx>=3.4
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - platformdirs>=4.6
  - psutil>=6
  - pygraphviz>=2.0
  - python-calamine>=0.4
  - pyyaml>=6.0
  - rich>=13
  - scikit-learn>=1.5
  - scipy>=1.14
  - snakemake>=9.27,<9.28
  - waitress>=3.0.1
  - xlrd>=2.0.1
