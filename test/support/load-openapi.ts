// Stands in for src/openapi/load.ts where the tests run on the source.
import * as source from '../../src/openapi/source.js'

export const loadOpenApi = () => source
