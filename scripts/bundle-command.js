// Joins the compiled command's hundreds of modules into a few files, since loading them was most of
// a quick command's time. Threads, child processes and the library use the modules as they are.
import { relative, resolve, sep } from 'node:path';
import { build } from 'vite';

const DIST = resolve('dist');

/** A module finds scripts and files from where tsc put it. Every output is one level below dist/. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  transform(code, path) {
    if (!path.startsWith(DIST + sep) || !code.includes('import.meta.url')) return undefined;
    const url = `new URL(${JSON.stringify(`../${relative(DIST, path)}`)}, import.meta.url).href`;
    return code.replaceAll('import.meta.url', url);
  },
};

await build({
  configFile: false,
  publicDir: false,
  logLevel: 'warn',
  plugins: [keepModuleUrls],
  // Every command needs these two, which are 170 files. Other packages stay outside.
  ssr: { noExternal: ['yaml', 'zod'] },
  build: {
    ssr: 'dist/cli/main.js',
    outDir: 'dist',
    emptyOutDir: false,
    target: 'node20',
    license: { fileName: 'bundle/licenses.txt' },
    rolldownOptions: {
      output: { entryFileNames: 'cli/main.js', chunkFileNames: 'bundle/[name]-[hash].js' },
    },
  },
});
