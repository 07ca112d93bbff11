// A node-opcua client: unsecured and anonymous, it reads and writes nodes in the order given.
//
//   node opcua_client.js URL '[{"node": "nsu=URI;s=Name"}, {"node": "...", "write": 2.5}]'
//
// A write is sent in the node's own type, or in "type" if given, and then read back.
// It prints a line: RESULT [{"node", "value", "type", "status", "writeStatus"}, ...]
"use strict";
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const opcua = require("node-opcua");

async function perform(session, namespaces, step) {
  const nodeId = step.node.replace(/^nsu=([^;]+);/, (_, uri) => {
    if (!namespaces.includes(uri)) throw new Error(`the server has no namespace ${uri}`);
    return `ns=${namespaces.indexOf(uri)};`;
  });
  const target = { nodeId, attributeId: opcua.AttributeIds.Value };
  let writeStatus;
  if ("write" in step) {
    const dataType = step.type ?? (await session.read(target)).value.dataType;
    const value = { value: { dataType, value: step.write } };
    writeStatus = (await session.write({ ...target, value }).catch(asStatus)).name;
  }
  const { value, statusCode } = await session.read(target);
  const type = opcua.DataType[value.dataType];
  return { node: step.node, value: value.value, type, status: statusCode.name, writeStatus };
}

// A server may refuse the whole request rather than the one node.
function asStatus(error) {
  const name = /Bad[A-Za-z]+/.exec(error.message);
  if (!name) throw error;
  return { name: name[0] };
}

async function main() {
  const [url, steps] = process.argv.slice(2);
  const rootFolder = fs.mkdtempSync(path.join(os.tmpdir(), "opcua-peer-"));
  process.on("exit", () => fs.rmSync(rootFolder, { recursive: true, force: true }));
  const client = opcua.OPCUAClient.create({
    endpointMustExist: false,
    connectionStrategy: { maxRetry: 0 },
    clientCertificateManager: new opcua.OPCUACertificateManager({ rootFolder }),
  });
  const results = await client.withSessionAsync(url, async (session) => {
    const namespaces = await session.readNamespaceArray();
    const done = [];
    for (const step of JSON.parse(steps)) done.push(await perform(session, namespaces, step));
    return done;
  });
  process.stdout.write(`RESULT ${JSON.stringify(results)}\n`, () => process.exit(0));
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
