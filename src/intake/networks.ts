import { type AddressInfo, BlockList, isIPv6, type Server, type Socket } from 'node:net';

export const LOOPBACK = ['127.0.0.0/8', '::1'];

/** Gives a test for addresses within any of the addresses and CIDR blocks. */
export function withinNetworks(networks: readonly string[]): (address: string) => boolean {
  const familyOf = (address: string) => (isIPv6(address) ? 'ipv6' : 'ipv4');
  const list = new BlockList();
  for (const network of networks) {
    const [address = '', length] = network.split('/');
    if (length === undefined) list.addAddress(address, familyOf(address));
    else list.addSubnet(address, Number(length), familyOf(address));
  }
  // Nearly every connection is from the same mail server, and a check is slow.
  let last = { address: '', isWithin: false };
  return (address) => {
    if (address !== last.address)
      last = { address, isWithin: list.check(address, familyOf(address)) };
    return last.isWithin;
  };
}

/** A client of a unix socket is local, and has no address. Nor has one that is already gone. */
export function peerOf(socket: Socket, server: Server): { address: string; isLocal: boolean } {
  const address = socket.remoteAddress?.replace(/^::ffff:(?=\d+\.)/, '') ?? '';
  const isLocal = address === '' && !(server.address() as Partial<AddressInfo> | null)?.port;
  return { address, isLocal };
}
