// Vitest rewrites `import()` in all that it loads, but not in what is required.
module.exports = (url) => import(url);
