import { defineConfig } from 'vite';

export default defineConfig({
  root: 'src/web/page',
  // Relative URLs, so that a reverse proxy may serve the page below any path.
  base: './',
  logLevel: 'warn',
  build: {
    outDir: '../../../dist/web/page',
    emptyOutDir: true,
    license: { fileName: 'licenses.txt' },
    // The Content-Security-Policy allows no data: URL.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
  },
});
