import assert from "node:assert/strict";
import { once } from "node:events";
import WebSocket from "ws";

/** Adds one to the second element and waits for the Update that shows it. */
export async function relayCommand(port, holeg, token = "") {
  const socket = new WebSocket(`ws://127.0.0.1:${port}/ws`, { headers: { Authorization: `Bearer ${token}` } });
  const [first] = await once(socket, "message");
  socket.send(Buffer.from("0c00000001", "hex"));
  const [second] = await once(socket, "message");
  socket.close();
  assert.notDeepEqual(second, first);
  if (holeg) assert.equal(holeg.received, "0c00000001");
}
