module.exports = require("./load.cjs").library();
