exports.list = ({ options }) => console.log(`by ${options.sort}`);
