# A change to one node can break a link in another, so this checks whole stores. Name them in `args`.
- id: canonym-check
  name: canonym check
  description: Check the names, identities, links, versions and schemas of scientific metadata.
  entry: canonym check --tracked
  language: python
  additional_dependencies: [".[asdf,artifactdb,netcdf]"]
  args: ["."]
  pass_filenames: false
  always_run: true # a deletion can break a link, and pre-commit does not count deleted files
- id: canonym-normalise
  name: canonym normalise --check
  description: Fail if canonym normalise --write would change anything. `args` has the sources and any --profile.
  entry: canonym normalise --check --tracked
  language: python
  additional_dependencies: [".[netcdf]"]
  args: ["."]
  pass_filenames: false
  always_run: true # a chunk of a store is no source, and a profile's change bears on every file
