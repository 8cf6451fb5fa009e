// Makes the current interface the baseline. See interface.ts.
import { writeFileSync } from 'node:fs';
import { BASELINE, breaksBetween, currentInterface, releasedInterface } from './interface.js';

const [released, current] = [releasedInterface(), currentInterface()];
const seriesOf = (version: string) => /^(0\.)?\d+/.exec(version)[0];
const breaks = breaksBetween(released, current);
if (breaks.length > 0 && seriesOf(released.version) === seriesOf(current.version)) {
  console.error(`Version ${current.version} may not break ${released.version}:\n${breaks.join('\n')}`);
  process.exit(1);
}
const { schema, ...names } = current;
writeFileSync(BASELINE.schema, schema);
writeFileSync(BASELINE.names, `${JSON.stringify(names, null, 2)}\n`);
