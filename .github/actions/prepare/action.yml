name: Prepare
description: Installs Node, the tools that the tests drive, and the project, which also builds it
inputs:
  node:
    description: The version of Node
    default: "20"
runs:
  using: composite
  steps:
    - uses: actions/setup-node@v4
      with:
        node-version: ${{ inputs.node }}
        cache: npm
    - if: runner.os == 'Linux'
      shell: bash
      run: |
        sudo apt-get update -qq
        sudo apt-get install -y -qq --no-install-recommends tmux zsh fish shellcheck zip
    - if: runner.os == 'Linux'
      uses: mamba-org/setup-micromamba@v2
    - if: runner.os == 'macOS'
      shell: bash
      run: brew install tmux fish shellcheck
    - shell: bash
      run: npm ci --no-audit --no-fund
