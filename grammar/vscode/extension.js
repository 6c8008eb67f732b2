const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;
let restarted = Promise.resolve();

function createClient() {
  const settings = workspace.getConfiguration("uq");
  // On Windows npm installs `uq.cmd`, which only a shell starts. A shell looks in the current folder
  // first, so that must not be the workspace.
  const shell = process.platform === "win32";
  const command = shell ? `"${settings.get("command")}"` : settings.get("command");
  return new LanguageClient(
    "uq",
    "uqflow",
    { command, args: ["lsp"], options: { shell, cwd: __dirname } },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "uq" })),
      initializationOptions: {
        trust: settings.get("trust") === true && workspace.isTrusted,
        checkSeconds: settings.get("checkSeconds"),
      },
    },
  );
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
}

/** The client tells the user itself when the server does not start. */
function restart() {
  restarted = restarted
    .then(deactivate)
    .then(() => (client = createClient()).start())
    .catch(() => undefined);
  return restarted;
}

function activate({ subscriptions }) {
  subscriptions.push(
    workspace.onDidChangeConfiguration((change) => change.affectsConfiguration("uq") && restart()),
    workspace.onDidGrantWorkspaceTrust(restart),
  );
  return restart();
}

module.exports = { activate, deactivate };
