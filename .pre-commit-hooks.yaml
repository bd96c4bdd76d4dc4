# A change to one node can break a link in another, so this checks whole stores. Name them in `args`.
- id: canonym-check
  name: canonym check
  description: Check the names, identities, links, versions and schemas of scientific metadata.
  entry: canonym check
  language: python
  args: ["."]
  pass_filenames: false
  files: '(^|/)(\.zarray|\.zgroup|\.zattrs|\.zmetadata|OBJECT)$|\.(json|jsonld|asdf|nc|yaml)$'
