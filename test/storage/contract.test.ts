import { openStorage } from '../../src/storage/location.js';
import { scratch } from '../support/files.js';
import { connect } from '../support/poller.js';
import { useS3 } from '../support/s3.js';
import { storageContract } from '../support/storage-contract.js';

const s3 = useS3();

storageContract('a directory', () => openStorage(scratch()));
storageContract("the tests' S3 server", async () => openStorage(`s3://${await s3.bucket()}/lake`));
storageContract("the simulation's storage", () => connect(new Map(), { int: (least) => least, next: () => 1 }));
