console.log("empty");
