// A node-opcua server on loopback, for trying OPC UA clients against another stack.
//
//   node opcua_server.js settings.json      (or the JSON itself)
//
// Settings; only "tags" is required:
//   tags        [{name, type = "Float", value = 0, writable = false, folder = "Plant",
//                 status = "Good", countEveryMs, follows}]
//               The node id is "nsu=NAMESPACE;s=NAME". `countEveryMs` makes a counter;
//               `follows` names a tag whose value this one shows.
//   namespace   default "urn:peer:plant"
//   port        default: any free one
//   pki         folder for the server's certificate; default: a temporary one
//   secure      true offers SignAndEncrypt only, to the client certificates in `trust`
//   trust       [paths of client certificates]
//   users       {name: password}; with any, anonymous logins are refused
//   maxSessions, maxNodesPerRead, tokenLifetimeMs     limits such as a PLC has
//
// Once listening it prints a line: READY {"url", "certificate"}. It runs until it is signalled.
"use strict";
const { X509Certificate } = require("node:crypto");
const fs = require("node:fs");
const net = require("node:net");
const os = require("node:os");
const path = require("node:path");
const opcua = require("node-opcua");

const HOST = "127.0.0.1";

function freePort() {
  return new Promise((resolve) => {
    const probe = net.createServer().listen(0, HOST, () => {
      const { port } = probe.address();
      probe.close(() => resolve(port));
    });
  });
}

function temporaryFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "opcua-peer-"));
  process.on("exit", () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function addTags(addressSpace, settings) {
  const namespace = addressSpace.registerNamespace(settings.namespace ?? "urn:peer:plant");
  const folders = new Map();
  const variables = new Map();
  for (const tag of settings.tags) {
    const { name, type = "Float", folder = "Plant", status = "Good" } = tag;
    if (!folders.has(folder)) {
      const objects = addressSpace.rootFolder.objects;
      folders.set(folder, namespace.addFolder(objects, { browseName: folder }));
    }
    const access = tag.writable ? "CurrentRead | CurrentWrite" : "CurrentRead";
    const variable = namespace.addVariable({
      organizedBy: folders.get(folder),
      nodeId: `s=${name}`,
      browseName: name,
      dataType: type,
      accessLevel: access,
      userAccessLevel: access,
    });
    const show = (value) =>
      variable.setValueFromSource({ dataType: type, value }, opcua.StatusCodes[status]);
    let value = tag.value ?? (type === "Boolean" ? false : 0);
    show(value);
    if (tag.countEveryMs) setInterval(() => show((value = (value + 1) % 32768)), tag.countEveryMs);
    variables.set(name, { variable, show });
  }
  for (const { name, follows } of settings.tags.filter((tag) => tag.follows)) {
    const { show } = variables.get(name);
    variables.get(follows).variable.on("value_changed", (data) => show(data.value.value));
  }
}

async function main() {
  const argument = process.argv[2];
  const settings = JSON.parse(argument.startsWith("{") ? argument : fs.readFileSync(argument));
  const pki = settings.pki ?? temporaryFolder();
  const store = (name) => new opcua.OPCUACertificateManager({ rootFolder: path.join(pki, name) });
  const certificates = store("server");
  await certificates.initialize();
  for (const file of settings.trust ?? []) {
    const content = fs.readFileSync(file);
    await certificates.trustCertificate(new X509Certificate(content).raw);
  }
  const { MessageSecurityMode: Mode, SecurityPolicy: Policy } = opcua;
  const users = settings.users ?? {};
  const port = settings.port ?? (await freePort());
  const server = new opcua.OPCUAServer({
    host: HOST,
    hostname: HOST,
    port,
    registerServerMethod: opcua.RegisterServerMethod.HIDDEN,
    serverCertificateManager: certificates,
    userCertificateManager: store("users"),
    securityModes: [settings.secure ? Mode.SignAndEncrypt : Mode.None],
    securityPolicies: settings.secure
      ? [Policy.Basic256Sha256, Policy.Aes128_Sha256_RsaOaep, Policy.Aes256_Sha256_RsaPss]
      : [Policy.None],
    allowAnonymous: Object.keys(users).length === 0,
    userManager: { isValidUser: (name, password) => users[name] === password },
    defaultSecureTokenLifetime: settings.tokenLifetimeMs,
    serverCapabilities: {
      maxSessions: settings.maxSessions ?? 10,
      operationLimits: { maxNodesPerRead: settings.maxNodesPerRead ?? 0 },
    },
  });
  await server.initialize();
  addTags(server.engine.addressSpace, settings);
  await server.start();
  for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(0));
  const url = `opc.tcp://${HOST}:${port}`;
  console.log(`READY ${JSON.stringify({ url, certificate: server.certificateFile })}`);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
