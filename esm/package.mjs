// `request/package` has no extension, so an importer cannot be expected to say that it is JSON.
import { createRequire } from 'node:module'

const manifest = createRequire(import.meta.url)('../package.json')

export default manifest
export const {
  name,
  version,
  description,
  license,
  keywords,
  main,
  types,
  exports,
  browser,
  typesVersions,
  bin,
  files,
  engines,
  scripts,
  dependencies,
  devDependencies,
} = manifest
const { private: isPrivate } = manifest
export { isPrivate as private }
