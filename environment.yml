# conda env create -f environment.yml, in this folder; then conda activate randsum
name: randsum
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
