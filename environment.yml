# The conda and Windows route. A test keeps it in step with pyproject.toml.
name: cflp-compendium
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - highspy>=1.16
      - ipykernel>=7.4
      - jinja2>=3.1
      - jupyter-book==1.0.4.post1
      - jupytext>=1.19
      - matplotlib>=3.11
      - myst-nb>=1.4,<2
      - networkx>=3.6
      - numba>=0.68
      - numpy>=2.4
      - pandas>=3.1
      - papermill>=2.7
      - platformdirs>=4
      - pyomo>=6.11
      - pyscipopt>=6.3
      - pyyaml>=6
      - scikit-learn>=1.9
      - scipy>=1.17
      - sphinx-mathjax-offline>=0.0.2
      - threadpoolctl>=3.5
      - build>=1.6
      - distributed>=2025.1
      - hatchling>=1.33
      - mypy>=2.5
      - psutil>=7
      - pytest>=9
      - pytest-xdist>=3
      - ruff>=0.17
      - types-pyyaml>=6
      - --editable .
