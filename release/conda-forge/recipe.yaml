# For conda-forge. To submit it, replace `path` by the `url` and `sha256` of the published source
# archive, and add `about.homepage` and `extra.recipe-maintainers`.
package:
  name: splitwood
  version: "0.3.0"

source:
  path: ../..

build:
  number: 0
  skip: match(python, "<3.11")
  script:
    env:
      SPLITWOOD_BUILD: host
    content: python -m pip install . --no-deps --no-build-isolation -vv
  python:
    entry_points:
      - splitwood = splitwood.__main__:launch

requirements:
  build:
    - zig >=0.15,<0.18
  host:
    - python
    - pip
    - hatchling >=1.27
    - numba >=0.68,<0.69
  run:
    - python
    - click >=8.2
    - if: win
      then: filelock >=3.30
    - jinja2 >=3.1
    - matplotlib-base >=3.8.4
    - numpy >=2.0.1,<3
    - pillow >=10.3
    - protobuf >=4.25
    - psutil >=5.9.4
    - rich >=13
    - scipy >=1.13
    - xopen >=2.1

tests:
  - python:
      imports: [splitwood]
      pip_check: true
  - files:
      source: [examples/]
    script:
      - splitwood distance examples/run1.t --burnin 0.25 -o distances.npy
      - splitwood search examples/beetles.nex --seed 1 -o beetles

about:
  summary: Find, compare, summarise and simulate large collections of phylogenetic trees
  license: MIT
  license_file: LICENSE
