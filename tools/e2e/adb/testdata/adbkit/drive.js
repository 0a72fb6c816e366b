// Usage: node drive.js ADB_SERVER_PORT SERIAL ECHO_PORT
// Drives a device with adbkit, and prints the name of each step that passes.
const assert = require('node:assert/strict');
const { randomBytes } = require('node:crypto');
const { once } = require('node:events');
const { Readable } = require('node:stream');
const { Adb } = require('@devicefarmer/adbkit');

const [port, serial, echoPort] = process.argv.slice(2);
const device = Adb.createClient({ host: '127.0.0.1', port: Number(port) }).getDevice(serial);
const shell = async (command) => (await Adb.util.readAll(await device.shell(command))).toString();

const steps = {
  async properties() {
    await device.waitBootComplete();
    const properties = await device.getProperties();
    assert.equal(properties['sys.boot_completed'], '1');
    assert.match(properties['ro.product.cpu.abi'], /^(x86_64|arm64-v8a)$/);
  },

  async shell() {
    assert.equal(await shell('echo out; echo err >&2'), 'out\nerr\n');
    assert.equal(await shell(['echo', "it's  $HOME"]), "it's  $HOME\n");
  },

  async packages() {
    assert.ok((await device.getPackages()).includes('com.zygoboot.launcher'));
    assert.equal(await device.isInstalled('com.zygoboot.settings'), true);
    assert.equal(await device.isInstalled('no.such.app'), false);
    await device.startActivity({ component: 'com.zygoboot.settings/.Main', wait: true });
  },

  async files() {
    const data = randomBytes(1 << 20);
    const path = '/data/local/tmp/adbkit/file';
    await once(await device.push(Readable.from([data], { objectMode: false }), path, 0o640), 'end');
    const stat = await device.stat(path);
    assert.deepEqual([stat.size, stat.mode], [data.length, 0o100640]);
    assert.deepEqual((await device.readdir('/data/local/tmp/adbkit')).map((entry) => entry.name), ['file']);
    assert.ok(data.equals(await Adb.util.readAll(await device.pull(path))));
    await assert.rejects(device.stat('/no/such/file'), /ENOENT/);
  },

  async logcat() {
    const reader = await device.openLogcat();
    const seen = new Promise((resolve, reject) => {
      reader.on('entry', (entry) => entry.tag === 'adbkit' && resolve(entry));
      reader.on('error', reject);
    });
    await shell('log -p w -t adbkit "two words"');
    const entry = await seen;
    assert.deepEqual([entry.priority, entry.message], [5, 'two words']);
    reader.end();
  },

  async sockets() {
    await device.reverse('tcp:7100', `tcp:${echoPort}`);
    assert.deepEqual(await device.listReverses(), [{ remote: 'tcp:7100', local: `tcp:${echoPort}` }]);
    const socket = await device.openTcp(7100);
    socket.write('round');
    assert.equal(String(await once(socket.resume(), 'data')), 'round');
    socket.destroy();
  },
};

(async () => {
  for (const [name, step] of Object.entries(steps)) {
    await step();
    console.log(name);
  }
  process.exit(0);
})();
