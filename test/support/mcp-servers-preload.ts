/** Keeps a published server, which would listen on every interface, to a free loopback port, and prints that port. */
import { Server } from "node:http";

const { listen } = Server.prototype;

Server.prototype.listen = function (_port, onListening) {
  this.once("listening", () => console.log(`port ${this.address().port}`));
  return listen.call(this, 0, "127.0.0.1", onListening);
};
