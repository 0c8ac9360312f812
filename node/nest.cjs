module.exports = require("./load.cjs").nest();
