// Seconds that jsonld.js takes to expand one batch, at best of five: node expand.js FILE
const jsonld = require("jsonld");
const batch = JSON.parse(require("fs").readFileSync(process.argv[2]));

(async () => {
  let best = Infinity;
  for (let round = 0; round < 5; round++) {
    const start = performance.now();
    await jsonld.expand(batch);
    best = Math.min(best, (performance.now() - start) / 1000);
  }
  console.log(best);
})();
