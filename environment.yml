# For conda users: conda env create -f environment.yml. A test keeps this in step with pyproject.toml.
name: iqa-core
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - make
  - pip
  - click>=8.2
  - filelock>=3.12
  - imagecodecs>=2026.3.6
  - ipython>=7.34
  - ipywidgets>=8.1
  - joblib>=1.4
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib>=3.9
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=11.3
  - platformdirs>=4.0
  - requests>=2.32
  - scikit-image>=0.25
  - scikit-learn>=1.7
  - scipy>=1.15
  - seaborn>=0.13
  - statsmodels>=0.14.2
  - threadpoolctl>=3.5
  - tifffile>=2026.3.3
  - tqdm>=4.66
  - urllib3>=2.0
  - pip:
      - --editable .[tools]
