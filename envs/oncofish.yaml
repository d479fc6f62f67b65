# The dependencies of pyproject.toml, for conda. Install oncofish itself into it with pip.
channels: [conda-forge, bioconda]
dependencies:
  - python>=3.11
  - pip
  - fonttools>=4.50
  - jinja2>=3.1
  - jsonschema>=4.18
  - matplotlib>=3.9
  - networkx>=3.4
  - numba>=0.61
  - numpy>=2.0
  - pandas>=2.2
  - pygraphviz>=2.0
  - python-calamine>=0.4
  - pyyaml>=6.0
  - rich>=13
  - scikit-learn>=1.5
  - scipy>=1.14
  - snakemake>=9.27,<10
  - snakemake-executor-plugin-slurm>=2.8
  - xlrd>=2.0.1
