import { format } from 'prettier';
import { openApi } from '../../dist/web/api/openapi.js';

export const file = 'openapi.json';

export const page = () => format(JSON.stringify(openApi()), { parser: 'json', printWidth: 100 });
