/* global paillierBigint */
// Written for paillier-bigint. The test puts an import or a require before it.

async function tally() {
  const { publicKey, privateKey } = await paillierBigint.generateRandomKeys(2048);
  const key = new paillierBigint.PublicKey(publicKey.n, publicKey.g);
  const secret = new paillierBigint.PrivateKey(privateKey.lambda, privateKey.mu, key);
  const sum = key.addition(...[1n, 0n, 1n].map((vote) => key.encrypt(vote)));
  const simple = paillierBigint.generateRandomKeysSync(1024, true);
  const r = simple.privateKey.getRandomFactor(simple.publicKey.encrypt(3n, 77n));
  return `${secret.decrypt(key.plaintextAddition(key.multiply(sum, 20), 2n))} ${r} ${key.bitLength}`;
}

tally().then((line) => (globalThis.document ? (document.title = line) : console.log(line)));
