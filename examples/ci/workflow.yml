# A GitHub Actions workflow that runs check.sh. Copy it to .github/workflows/, and set the
# repository variables THAC_GIT and THAC_REV to thac's git address and the commit to use.
name: graphs
on: [push, pull_request]

jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - id: cache
        uses: actions/cache@v4
        with:
          path: ~/.cargo/bin/thac
          key: thac-${{ runner.arch }}-${{ vars.THAC_REV }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$THAC_GIT" --rev "$THAC_REV" thac
        env:
          THAC_GIT: ${{ vars.THAC_GIT }}
          THAC_REV: ${{ vars.THAC_REV }}
      - run: examples/ci/check.sh
