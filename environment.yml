# For conda and Binder: conda env create -f environment.yml
name: tasep-core
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12  # Binder reads one version, and no range.
  - charset-normalizer>=3.4
  - click>=8.2
  - filelock>=3.16
  - ipykernel>=6.17.1
  - ipywidgets>=8.1
  - jupyter_core>=5.7
  - lazy-loader>=0.4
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
  - tabulate>=0.9
  - tqdm>=4.66
  - jupyterlab>=4.4
  - jupytext>=1.19
  - nbval>=0.11
  - pip
  - pip:
      - safer>=6.1
      - -e .
