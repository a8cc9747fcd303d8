# For conda and Binder: conda env create -f environment.yml
name: tasep-core
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12  # Binder reads one version, and no range.
  - click>=8.2
  - filelock>=3.16
  - ipykernel>=6.17.1
  - ipywidgets>=8.1
  - matplotlib>=3.10
  - numba>=0.61.2
  - numpy>=2.1.3
  - pandas>=2.2.3
  - papermill>=2.6
  - python-calamine>=0.6.1
  - python-flint>=0.8
  - pyyaml>=6.0.2
  - scipy>=1.16.3
  - sympy>=1.13
  - tqdm>=4.66
  - jupyterlab>=4.4
  - jupytext>=1.17
  - nbval>=0.11
  - pip
  - pip:
      - -e .
