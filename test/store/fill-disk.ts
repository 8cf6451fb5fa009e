// Run under a limit on file size: writes to a store until that has failed twice, and reports on standard output.
import { ALL_KEYS } from '../../src/store/format.js';
import { openLmdbDatabase } from '../../src/store/lmdb.js';

const database = await openLmdbDatabase(process.argv[2] as string);
const failures: unknown[] = [];
let committed = 0;
while (failures.length < 2 && committed < 200) {
  const key = Buffer.from([1, committed]);
  await database.write([{ key, value: Buffer.alloc(100_000) }], { key, value: undefined }).then(
    () => committed++,
    ({ code, message }) => failures.push({ code, message }),
  );
}
const readable = (await database.read((snapshot) => snapshot.scan(ALL_KEYS, 999))).length;
await database.close();
console.log(JSON.stringify({ committed, failures, readable }));
