# Needs Settings → Pages → Source set to "GitHub Actions".
name: Book
on:
  push:
    branches: [main]
  workflow_dispatch:
concurrency: pages
permissions:
  contents: read
jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      # The launch buttons take the address from GITHUB_REPOSITORY and GITHUB_SHA.
      - run: make book
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _book
      # Colab opens only what is in a repository. This branch is replaced on every run.
      - name: Publish the copies for Colab
        run: |
          export GIT_INDEX_FILE="$RUNNER_TEMP/index"
          git --work-tree=_book/colab add --all
          commit=$(git -c user.name=github-actions -c user.email=github-actions@github.com \
            commit-tree "$(git write-tree)" -m "The notebooks of $GITHUB_SHA, for Colab")
          git push --force origin "$commit:refs/heads/colab-notebooks"
  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v5
