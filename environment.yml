# For conda and Binder: conda env create -f environment.yml
name: tasep-core
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - click>=8.2
  - ipykernel>=7
  - ipywidgets>=8.1
  - jupyterlab>=4.4
  - jupytext>=1.17
  - matplotlib>=3.10
  - nbval>=0.11
  - numba>=0.63
  - numpy>=2.2
  - pandas>=2.2
  - papermill>=2.6
  - python-flint>=0.8
  - pyyaml>=6
  - scipy>=1.16
  - sympy>=1.13
  - tqdm>=4.66
  - pip
  - pip:
      - -e .
